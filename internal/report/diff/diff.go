// Package diff compares two sets of results, cell by cell.
package diff

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

const listedCells = 20

// Side is one set of results. A pending cell counts as absent.
type Side struct {
	Name    string
	Records iter.Seq2[task.Record, error]
}

// Comparison is how two sides relate.
type Comparison struct {
	// Same and Different count the cells that both sides have.
	Same, Different int

	names [2]string
	// only counts, by system and method, the cells that one side has alone.
	only [2]map[string]int
	// listed describes the first cells that differ.
	listed []string
}

// Compare matches cells by ID. With a tolerance of zero, metrics and eigenvalues
// must be equal; otherwise metrics may differ by that fraction of their size.
func Compare(a, b Side, tolerance float64) (*Comparison, error) {
	c := &Comparison{names: [2]string{a.Name, b.Name}, only: [2]map[string]int{{}, {}}}
	unmatched, err := a.read(func(*task.Record, outcome) {})
	if err != nil {
		return nil, err
	}
	_, err = b.read(func(record *task.Record, second outcome) {
		first, ok := unmatched[record.ID]
		delete(unmatched, record.ID)
		if !ok {
			c.only[1][second.group.Value()]++
		} else if found := differences(first, second, tolerance); len(found) == 0 {
			c.Same++
		} else if c.Different++; len(c.listed) < listedCells {
			c.listed = append(c.listed, describe(record, found))
		}
	})
	for _, first := range unmatched {
		c.only[0][first.group.Value()]++
	}
	return c, err
}

// read visits each cell once. Exports of sweeps that share cells may be joined,
// so a repeat is an error only if it disagrees.
func (s Side) read(visit func(*task.Record, outcome)) (map[task.ID]outcome, error) {
	outcomes := map[task.ID]outcome{}
	for record, err := range s.Records {
		if err != nil {
			return nil, err
		}
		if record.Status == task.Pending {
			continue
		}
		o := outcomeOf(&record)
		if earlier, repeated := outcomes[record.ID]; !repeated {
			outcomes[record.ID] = o
			visit(&record, o)
		} else if found := differences(earlier, o, 0); len(found) > 0 {
			return nil, fmt.Errorf("%s holds two results for cell %s: %s", s.Name, record.ID, plain.Line(found[0]))
		}
	}
	return outcomes, nil
}

func describe(record *task.Record, found []string) string {
	point, _ := json.Marshal(record.Point) // it was read from JSON
	lines := slices.Insert(found, 0, fmt.Sprintf("%s  %s on %s %s, trial %d", record.ID, record.Method, record.System, point, record.Trial))
	for i, line := range lines {
		lines[i] = plain.Line(line)
	}
	return strings.Join(lines, "\n    ")
}

// Unmatched returns the number of cells that only one side has.
func (c *Comparison) Unmatched() int {
	return total(c.only[0]) + total(c.only[1])
}

func total(counts map[string]int) int {
	sum := 0
	for _, count := range counts {
		sum += count
	}
	return sum
}

// Write lists the first cells that differ, and counts the rest.
func (c *Comparison) Write(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, cell := range c.listed {
		fmt.Fprintln(out, cell)
	}
	if more := c.Different - len(c.listed); more > 0 {
		fmt.Fprintf(out, "and %d more\n", more)
	}
	fmt.Fprintf(out, "In both: %d same, %d different\n", c.Same, c.Different)
	for side, groups := range c.only {
		if len(groups) > 0 {
			fmt.Fprintf(out, "Only in %s: %d\n", plain.Line(c.names[side]), total(groups))
		}
		for _, group := range slices.Sorted(maps.Keys(groups)) {
			fmt.Fprintf(out, "    %s: %d\n", plain.Line(group), groups[group])
		}
	}
	return out.Flush()
}
