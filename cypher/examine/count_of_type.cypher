// How many relationships of one type there are.
MATCH ()-[arc:{{type}}]->()
RETURN count(arc)
