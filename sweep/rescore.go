package sweep

import (
	"maps"
	"reflect"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// rescorer gives the records of a spec the metrics that they predate.
type rescorer struct {
	spec *Spec
	// Records come point by point, so only the latest cell's truth is kept.
	latest task.Cell
	truth  system.Truth
}

// complete never replaces a stored value.
func (r *rescorer) complete(record *task.Record) {
	k, err := kind.Named(record.Task)
	if err != nil || k.Rescore == nil || record.Status != task.Done {
		return
	}
	metrics := k.Rescore(&record.Result, func() system.Truth {
		if record.System != r.latest.System || record.SystemVersion != r.latest.SystemVersion || !reflect.DeepEqual(record.Point, r.latest.Point) {
			r.latest, r.truth = record.Cell, r.truthOf(k, record.Cell)
		}
		return r.truth
	})
	if metrics != nil {
		maps.Copy(metrics, record.Metrics)
		record.Metrics = metrics
	}
}

// truthOf is zero when this build does not have the system that scored the cell.
func (r *rescorer) truthOf(k *kind.Kind, cell task.Cell) system.Truth {
	source, err := r.spec.catalog().System(cell.System)
	if err != nil {
		return system.Truth{}
	}
	for i := range r.spec.Sweep.Grids {
		if grid := &r.spec.Sweep.Grids[i]; grid.System == cell.System && !k.SameTruth(source, grid) {
			return system.Truth{}
		}
	}
	return source.Truth(param.RestoreLegacy(source.Params, cell.Point))
}
