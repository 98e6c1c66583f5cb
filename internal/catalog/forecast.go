package catalog

import (
	"github.com/dsweep/dsweep/baseline/eltokf"
	"github.com/dsweep/dsweep/baseline/linear"
	"github.com/dsweep/dsweep/baseline/lstm"
	"github.com/dsweep/dsweep/baseline/mean"
	"github.com/dsweep/dsweep/baseline/ncdssm"
	"github.com/dsweep/dsweep/baseline/persistence"
	"github.com/dsweep/dsweep/baseline/rkn"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func forecastMethods() []task.Method {
	return []task.Method{rkn.New(), lstm.New(), eltokf.New(), ncdssm.New(), mean.New(), persistence.New(), linear.New()}
}

func forecastSystems() []system.System {
	return []system.System{system.QuadLink()}
}
