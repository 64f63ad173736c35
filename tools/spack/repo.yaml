repo:
  namespace: minioverlap
