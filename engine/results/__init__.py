"""What a job hands back: layers as columns, values, a summary and a report."""
