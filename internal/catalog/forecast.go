package catalog

import (
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func forecastMethods() []task.Method {
	return nil
}

func forecastSystems() []system.System {
	return nil
}
