"""The fault drill: run an exchange's indices while its servers are killed, then audit the store."""
