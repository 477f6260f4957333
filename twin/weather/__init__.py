"""Wind and waves, and the access and energy that follow from them."""
