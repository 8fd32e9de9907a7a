"""What a query is given: names, profiles, rules written in Python, and interventions."""
