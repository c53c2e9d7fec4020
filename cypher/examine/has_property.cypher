// A row if any arc has a property.
{{every_arc}}
WITH arc WHERE arc[$property] IS NOT NULL
RETURN true AS found LIMIT 1
