"""Wall time and memory beside peers. Run these on an idle machine."""
