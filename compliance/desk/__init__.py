"""The pages that gather the other apps' work: home, search, an account, a decision and an alert."""
