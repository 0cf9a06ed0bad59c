"""Recording a state: `record.py` checks the site and writes, and `retire.py` then ends what a success replaces."""
