package param

import (
	"slices"

	"github.com/dsweep/dsweep/task"
)

// CheckRange returns the canonical form of a range that a method declares. An error is a
// [*task.ParamError].
func CheckRange(declared []task.Param, r task.Range) (task.Range, error) {
	values := slices.Clone(r.Values)
	if len(values) == 0 {
		r.Values, values = nil, []any{r.Min, r.Max}
	}
	for i := range values {
		var err error
		if values[i], err = Check(declared, r.Name, values[i]); err != nil {
			return r, err
		}
	}
	if r.Values != nil {
		return task.Range{Name: r.Name, Values: values}, nil
	}
	if r.Min >= r.Max || r.Log && r.Min <= 0 {
		return r, &task.ParamError{Name: r.Name, Reason: "a range needs Min below Max, and above 0 if it is logarithmic"}
	}
	_, whole := declared[slices.IndexFunc(declared, func(p task.Param) bool { return p.Name == r.Name })].Default.(int)
	r.Integer = r.Integer || whole
	return r, nil
}
