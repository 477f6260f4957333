"""What a study found: the folder that stores it, its statistics, and how the policies stand."""
