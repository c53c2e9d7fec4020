// The nodes with the elementIds $keys, whatever their labels.
MATCH (v) WHERE elementId(v) IN $keys
RETURN v
