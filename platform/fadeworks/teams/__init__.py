"""Users, teams, API tokens and the first account."""
