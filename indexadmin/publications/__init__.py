"""Daily files, factsheets and feeds."""
