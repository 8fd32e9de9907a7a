def by_counts(search, step):
    return None
