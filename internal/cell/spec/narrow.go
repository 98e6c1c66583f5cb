package spec

import (
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/base/plain"
)

// picks reports whether Options.Methods has a name or a label, and notes that it was used.
// A label with commas arrives in pieces, as a list on the command line is cut at each.
func (l *loader) picks(name string) (picked bool) {
	if name == "" {
		return false
	}
	l.methodNames = append(l.methodNames, name)
	same := func(a, b string) bool {
		return strings.EqualFold(strings.TrimSpace(plain.Line(a)), strings.TrimSpace(plain.Line(b)))
	}
	for first := range l.Methods {
		for _, end := range []int{first + 1, first + 1 + strings.Count(name, ",")} {
			if end <= len(l.Methods) && same(strings.Join(l.Methods[first:end], ","), name) {
				for i := first; i < end; i++ {
					l.used[i], picked = true, true
				}
			}
		}
	}
	return picked
}

// narrow sets the labels of a method's columns, and which of them Options.Methods keeps. It
// reports whether that is any. Labels do not depend on what is kept.
func (l *loader) narrow(m *method, all []method) bool {
	if m.given.count() > maxColumns {
		return true // Counting the cells refuses it.
	}
	byName, byLabel := l.picks(m.column.Method), l.picks(m.column.Label)
	m.labels = map[int]string{}
	for i := range int(m.given.count()) {
		label := m.label(m.given.combination(i), all)
		if len(l.Methods) == 0 || l.picks(label) || byName || byLabel {
			m.labels[i] = label
		}
	}
	return len(m.labels) > 0
}

// checkPicked refuses an item of Options.Methods that picked nothing.
func (l *loader) checkPicked(arg string) error {
	for i, wanted := range l.Methods {
		if !l.used[i] {
			slices.Sort(l.methodNames)
			return invalid.Setting("Methods", "narrows %s to methods that it has: %v", arg, plain.Unknown("method", wanted, slices.CompactFunc(l.methodNames, strings.EqualFold)))
		}
	}
	return nil
}
