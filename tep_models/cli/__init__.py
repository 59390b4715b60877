"""The tep command: parsing and printing only."""
