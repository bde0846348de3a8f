"""What ``AutoSearchCV`` decides for its user: the splits, the metric, threads and the finish."""
