# An external method that gives every task the same two eigenvalues.
while read -r task; do
	id=$(printf '%s\n' "$task" | sed 's/.*"id": *"\([^"]*\)".*/\1/')
	printf '{"id": "%s", "eigenvalues": [[0.9, 0.1], [0.9, -0.1]]}\n' "$id"
done
