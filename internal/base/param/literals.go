package param

import (
	"reflect"
	"strconv"

	"github.com/dsweep/dsweep/task"
)

// FromGo returns a copy of given in which Go values of any numeric, string or
// list type, such as int64(3) or []any{8, 4}, are the JSON values that
// [task.Params] holds. It leaves other values for [Check] to refuse.
func FromGo(given task.Params) task.Params {
	converted := make(task.Params, len(given))
	for name, value := range given {
		converted[name] = jsonValue(value)
	}
	return converted
}

func jsonValue(value any) any {
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	case v.Kind() == reflect.Float32:
		// float32(0.1) means 0.1, not 0.10000000149.
		number, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, 32), 64)
		return number
	case v.CanFloat():
		return v.Float()
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Slice, v.Kind() == reflect.Array:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = jsonValue(v.Index(i).Interface())
		}
		return items
	}
	return value
}
