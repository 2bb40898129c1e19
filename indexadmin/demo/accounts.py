"""The demo's sign-ins: username, password and description."""

SIGN_INS = [("administrator", "demo", "Runs the indices")]
