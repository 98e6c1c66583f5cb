package task

// Params maps parameter names to values as encoding/json decodes them:
// float64 for every number, bool, string, []any and map[string]any. The
// accessors return the zero value for a name that is absent or of another type.
type Params map[string]any

// Float returns a number.
func (p Params) Float(name string) float64 {
	return number(p[name])
}

// Int returns a whole number.
func (p Params) Int(name string) int {
	return int(number(p[name]))
}

// Bool returns a switch.
func (p Params) Bool(name string) bool {
	value, _ := p[name].(bool)
	return value
}

// String returns a text value.
func (p Params) String(name string) string {
	value, _ := p[name].(string)
	return value
}

// Ints returns a list of whole numbers.
func (p Params) Ints(name string) []int {
	if ints, ok := p[name].([]int); ok {
		return ints
	}
	items, _ := p[name].([]any)
	ints := make([]int, len(items))
	for i, item := range items {
		ints[i] = int(number(item))
	}
	return ints
}

// number also takes an int, which is what a Go literal such as 30 is.
func number(value any) float64 {
	if whole, ok := value.(int); ok {
		return float64(whole)
	}
	float, _ := value.(float64)
	return float
}

// Param declares one parameter of a method or a system.
type Param struct {
	Name string
	// Doc is a short phrase that says what the parameter sets.
	Doc string
	// Default also fixes the type: int, float64, bool, string or []int.
	Default any
	// Min and Max bound a number, or each item of a list, inclusively. They
	// apply only when Min < Max; use math.Inf for an open end.
	Min, Max float64
	// Choices, when not empty, lists the values a string may take.
	Choices []string
	// Legacy is set on a parameter that was added after results were stored. It is the
	// value that gives the old behaviour. While the parameter has that value it is left
	// out of the cell, whose ID and data thus stay as they were.
	Legacy any
}

// ParamError is returned by a check to blame one parameter, so that the
// message can point at its line in the spec.
type ParamError struct {
	Name   string
	Reason string
}

func (e *ParamError) Error() string {
	return e.Name + ": " + e.Reason
}
