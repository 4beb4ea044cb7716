"""The firm's own duties: as clearing member, as market maker, in reconciling and in spread orders."""
