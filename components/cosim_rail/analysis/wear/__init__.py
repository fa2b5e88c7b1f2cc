"""Wear of wheels and rails over mileage."""
