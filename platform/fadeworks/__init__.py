"""The Fadeworks platform: teams, scenarios, jobs, the REST API and the command line."""
