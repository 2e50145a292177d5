"""Head models, which give lead fields."""
