package records

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"iter"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/task"
)

var (
	leading  = []string{"id", "label", "system", "system_version", "seed", "trial", "task", "method", "method_version", "status"}
	trailing = []string{"attempts", "seconds", "host", "script_hash", "error"}
	// groups names the maps of a record whose keys become columns.
	groups = []string{"point", "params", "metrics"}
)

// column is one key of one of the groups.
type column struct {
	group int
	name  string
}

// WriteCSV writes a row for each record, with a column for each parameter and metric. The
// columns are known only at the end, so the records wait in a temporary file.
func WriteCSV(out io.Writer, records iter.Seq2[task.Record, error]) error {
	spool, err := os.CreateTemp("", "dsweep-export-")
	if err != nil {
		return err
	}
	defer spool.Close()
	_ = os.Remove(spool.Name()) // It then goes with this process, however that ends.
	found := map[column]bool{}
	if err := WriteJSON(spool, func(yield func(task.Record, error) bool) {
		for record, err := range records {
			for c := range values(record) {
				found[c] = true
			}
			if record.Eigenvalues, record.Frames, record.Log = nil, nil, ""; !yield(record, err) {
				return
			}
		}
	}); err != nil {
		return err
	}
	columns := slices.SortedFunc(maps.Keys(found), func(a, b column) int { return cmp.Or(a.group-b.group, cmp.Compare(a.name, b.name)) })
	table := csv.NewWriter(out)
	_ = table.Write(header(columns)) // Error reports a failed write.
	for decoder := json.NewDecoder(io.NewSectionReader(spool, 0, math.MaxInt64)); decoder.More() && table.Error() == nil; {
		var record task.Record
		if err := decoder.Decode(&record); err != nil {
			return err
		}
		_ = table.Write(row(record, columns))
	}
	table.Flush()
	return table.Error()
}

func values(record task.Record) map[column]any {
	all := map[column]any{}
	for group, params := range []task.Params{record.Point, record.Params} {
		for name, value := range params {
			all[column{group, name}] = value
		}
	}
	for name, value := range record.Metrics {
		all[column{2, name}] = value
	}
	return all
}

// header puts its group before a name that would otherwise stand twice, as in params.seed.
func header(columns []column) []string {
	uses := map[string]int{}
	for _, name := range slices.Concat(leading, trailing) {
		uses[name]++
	}
	for _, c := range columns {
		uses[c.name]++
	}
	names := slices.Clone(leading)
	for _, c := range columns {
		if uses[c.name] > 1 {
			c.name = groups[c.group] + "." + c.name
		}
		names = append(names, plain.Cell(c.name))
	}
	return append(names, trailing...)
}

func row(r task.Record, columns []column) []string {
	fields := []any{r.ID.String(), r.Label, r.System, r.SystemVersion, r.Seed, r.Trial, string(r.Task), r.Method, r.MethodVersion, string(r.Status)}
	all := values(r)
	for _, c := range columns {
		fields = append(fields, all[c])
	}
	if p := r.Provenance; p != nil {
		fields = append(fields, r.Attempts, p.Seconds, p.Host, p.ScriptHash, r.Error)
	} else {
		fields = append(fields, r.Attempts, nil, nil, nil, r.Error)
	}
	texts := make([]string, len(fields))
	for i, field := range fields {
		if text, ok := field.(string); ok {
			texts[i] = plain.Cell(text)
		} else if field != nil {
			texts[i] = param.Format(field)
		}
	}
	return texts
}
