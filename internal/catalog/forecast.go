package catalog

import (
	"github.com/dsweep/dsweep/baseline/mean"
	"github.com/dsweep/dsweep/baseline/persistence"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func forecastMethods() []task.Method {
	return []task.Method{mean.New(), persistence.New()}
}

func forecastSystems() []system.System {
	return []system.System{system.QuadLink()}
}
