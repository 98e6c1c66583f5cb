package system

import "github.com/dsweep/dsweep/task"

// forecastsGetHistory is the correction of the released systems whose test series continues
// their training series.
func forecastsGetHistory() []task.Correction {
	return []task.Correction{{
		Version: "2", Reason: "forecasts started cold, without the frames before the test series",
		Affects: func(kind task.Kind, _ task.Params) bool { return kind == task.KindForecast },
	}}
}
