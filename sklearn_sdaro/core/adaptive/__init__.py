"""Our adaptive method, which ``minimize`` runs by default."""
