package plain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Unknown returns an error such as `unknown method "hdm"; did you mean "hdmd"?`.
// When no known name is near, it lists them all.
func Unknown(what, name string, known []string) error {
	if near, ok := Nearest(name, known); ok {
		return fmt.Errorf("unknown %s %q; did you mean %q?", what, name, near)
	}
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %q; there are none", what, name)
	}
	return fmt.Errorf("unknown %s %q; choose from %s", what, name, strings.Join(slices.Sorted(slices.Values(known)), ", "))
}

// Nearest returns the known name that name is most likely a misspelling of.
func Nearest(name string, known []string) (string, bool) {
	name = strings.ToLower(name)
	best, fewest := "", float64(max(2, len(name)/3)+1)
	for _, candidate := range known {
		lower := strings.ToLower(candidate)
		edits := float64(levenshtein.ComputeDistance(name, lower))
		// Swapped letters are a likelier slip than one wrong letter.
		if sameLetters(name, lower) {
			edits = min(edits, 0.5)
		}
		if edits < fewest && edits < float64(min(len(name), len(lower))) {
			best, fewest = candidate, edits
		}
	}
	return best, best != ""
}

func sameLetters(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values([]rune(a))), slices.Sorted(slices.Values([]rune(b))))
}
