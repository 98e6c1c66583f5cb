package spec

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

// maxValues bounds one parameter's value, which aliases could otherwise blow up.
const maxValues = 10_000

// field is a place in a spec, which knows how to name itself in an error.
type field struct {
	source string
	// pasted names a stray character in the spec, which may be behind any error.
	pasted string
	// path is as in methods[1].params.rank, and name is its last key.
	path, name string
	line       int
	// node is nil when the spec leaves the field out or empty.
	node *yaml.Node
}

func (f field) present() bool {
	return f.node != nil
}

func (f field) is(kind yaml.Kind) bool {
	return f.present() && f.node.Kind == kind
}

func (f field) errorf(format string, args ...any) error {
	place := fmt.Sprintf("%s: line %d: ", f.source, f.line)
	if f.path != "" {
		place += f.path + ": "
	}
	err := fmt.Errorf("%s%w", place, fmt.Errorf(format, args...))
	switch {
	case blamesQuoted(f.node, err.Error()):
		return fmt.Errorf("%w; in quotation marks it is text, so leave them out", err)
	case f.pasted != "":
		return fmt.Errorf("%w (%s)", err, f.pasted)
	}
	return err
}

func (f field) at(path string, line int, node *yaml.Node) field {
	for node != nil && node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node != nil && node.ShortTag() == "!!null" {
		node = nil
	}
	return field{source: f.source, pasted: f.pasted, path: path, name: f.name, line: line, node: node}
}

func (f field) key(name string, line int, node *yaml.Node) field {
	child := f.at(strings.TrimPrefix(f.path+"."+name, "."), line, node)
	child.name = name
	return child
}

// entries returns a mapping's values in the order they were written, and then those
// that it takes from other mappings with the merge key <<.
func (f field) entries() ([]field, error) {
	var entries []field
	// Aliases can name a mapping many times, or in a circle.
	taken, read := map[string]bool{}, map[*yaml.Node]bool{}
	for pending := []field{f}; len(pending) > 0; {
		next := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !next.present() || read[next.node] {
			continue
		}
		read[next.node] = true
		if !next.is(yaml.MappingNode) {
			return nil, next.errorf("must be a mapping of names to values, as in {name: value}")
		}
		firstLines := map[string]int{}
		for pair := range slices.Chunk(next.node.Content, 2) {
			entry := f.key(pair[0].Value, pair[0].Line, pair[1])
			if line, seen := firstLines[entry.name]; seen {
				return nil, entry.errorf("is given twice, first on line %d", line)
			}
			firstLines[entry.name] = entry.line
			if pair[0].ShortTag() == "!!merge" {
				merged := entry.items()
				slices.Reverse(merged)
				pending = append(pending, merged...)
			} else if !taken[entry.name] {
				taken[entry.name], entries = true, append(entries, entry)
			}
		}
	}
	return entries, nil
}

// object returns a field for each known key, present or not, and refuses others.
func (f field) object(known ...string) (map[string]field, error) {
	entries, err := f.entries()
	if err != nil {
		return nil, err
	}
	fields := make(map[string]field, len(known))
	for _, name := range known {
		fields[name] = f.key(name, f.line, nil)
	}
	for _, entry := range entries {
		if !slices.Contains(known, entry.name) {
			return nil, entry.errorf("%w", plain.Unknown("key", entry.name, known))
		}
		fields[entry.name] = entry
	}
	return fields, nil
}

// objectOrFirst is like object, but takes a lone scalar as the first key's value.
func (f field) objectOrFirst(known ...string) (map[string]field, error) {
	if !f.is(yaml.ScalarNode) {
		return f.object(known...)
	}
	fields, err := f.at(f.path, f.line, nil).object(known...)
	if err != nil {
		return nil, err
	}
	fields[known[0]] = f
	return fields, nil
}

// items returns a list's items. A lone value is a list of one.
func (f field) items() []field {
	if !f.present() {
		return nil
	}
	if !f.is(yaml.SequenceNode) {
		return []field{f}
	}
	items := make([]field, len(f.node.Content))
	for i, node := range f.node.Content {
		items[i] = f.at(f.path+"["+strconv.Itoa(i)+"]", node.Line, node)
	}
	return items
}

// text returns a scalar as it was written, so that version 1.10 is not 1.1.
func (f field) text(fallback string) (string, error) {
	if !f.present() {
		return fallback, nil
	}
	if !f.is(yaml.ScalarNode) {
		return "", f.errorf("must be text, not a list or a mapping")
	}
	return f.node.Value, nil
}

func (f field) texts() ([]string, error) {
	var texts []string
	for _, item := range f.items() {
		text, err := item.text("")
		if err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, nil
}

// as returns the field's value, or the default, checked against a declaration.
func (f field) as(declared task.Param) (task.Params, error) {
	declared.Name = f.name
	given := task.Params{}
	if f.present() {
		value, err := f.value()
		if err != nil {
			return nil, err
		}
		given[f.name] = value
	}
	resolved, err := param.Resolve([]task.Param{declared}, given)
	if err != nil {
		return nil, f.errorf("%s", reason(err))
	}
	return resolved, nil
}

func (f field) whole(fallback int, lowest, highest float64) (int, error) {
	value, err := f.as(task.Param{Default: fallback, Min: lowest, Max: highest})
	return value.Int(f.name), err
}

func (f field) number() (float64, error) {
	value, err := f.as(task.Param{Default: 0.0})
	return value.Float(f.name), err
}

func (f field) choice(choices ...string) (string, error) {
	value, err := f.as(task.Param{Default: "", Choices: choices})
	return value.String(f.name), err
}

// value returns the field as a JSON value.
func (f field) value() (any, error) {
	budget := maxValues
	return f.boundedValue(&budget)
}

func (f field) boundedValue(budget *int) (any, error) {
	if *budget--; *budget < 0 {
		return nil, field{source: f.source, path: f.name, line: f.line}.errorf("holds more than %d values", maxValues)
	}
	switch {
	case !f.present():
		return nil, nil
	case f.is(yaml.SequenceNode):
		list := []any{}
		for _, item := range f.items() {
			value, err := item.boundedValue(budget)
			if err != nil {
				return nil, err
			}
			list = append(list, value)
		}
		return list, nil
	case f.is(yaml.MappingNode):
		entries, err := f.entries()
		if err != nil {
			return nil, err
		}
		mapping := map[string]any{}
		for _, entry := range entries {
			if mapping[entry.name], err = entry.boundedValue(budget); err != nil {
				return nil, err
			}
		}
		return mapping, nil
	}
	return f.scalar()
}

var leadingZero = regexp.MustCompile(`^[-+]?0[0-9]+$`)

func (f field) scalar() (any, error) {
	switch f.node.ShortTag() {
	case "!!bool":
		return strings.EqualFold(f.node.Value, "true"), nil
	case "!!int", "!!float":
		// YAML would read 010 as 8, and [0,05] as the two numbers 0 and 5.
		if leadingZero.MatchString(f.node.Value) {
			return nil, f.errorf("%s has a leading zero; write numbers with a decimal point and no padding, as in 0.05", f.node.Value)
		}
		var number float64
		if err := f.node.Decode(&number); err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			return nil, f.errorf("must be a finite number, got %s", f.node.Value)
		}
		if number == 0 {
			return 0.0, nil // -0 is the same cell as 0
		}
		return number, nil
	}
	return f.node.Value, nil
}
