"""What is made of points: tables, files, comparisons and plots."""
