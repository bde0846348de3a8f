"""What serves only to open the logs and pickles of earlier releases."""
