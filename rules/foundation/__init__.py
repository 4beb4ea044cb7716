"""What every app is built from: actors and roles, exact fields, pages, the API's base and periodic work."""
