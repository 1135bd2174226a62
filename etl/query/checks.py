def failures(lake, loaded):
    return []
