"""The Saleh-Valenzuela and cabin models, fitted to a campaign."""
