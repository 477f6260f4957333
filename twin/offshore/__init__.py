"""What the paper leaves out: weather, vessels, energy and the outlook. All of it is off unless asked for."""
