"""Forms read what is typed. Whether it is allowed is the services' to say."""
