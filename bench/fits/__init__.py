"""The time of large fits, beside Ceres."""
