from indexadmin.live.queries.values import Latest, Point, day_series, latest_value, latest_values

__all__ = ["Latest", "Point", "day_series", "latest_value", "latest_values"]
