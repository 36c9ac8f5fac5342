"""The checks that estimators make of their own answers, which `check=False` leaves out."""
