// Whether any arc has a property.
RETURN EXISTS {
  MATCH {{vertex}}
  MATCH {{arc}}
  WITH arc WHERE arc[$property] IS NOT NULL
  RETURN arc
} AS found
