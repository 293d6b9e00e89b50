"""The Hough transform and the steps around it."""
