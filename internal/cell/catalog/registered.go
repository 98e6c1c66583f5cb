package catalog

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var registered struct {
	sync.Mutex
	// withMethods is nil until Register is called.
	withMethods *Catalog
	systems     []system.System
}

// Register adds a program's own methods to those that Default returns.
func Register(methods ...task.Method) error {
	c, err := New(methods...)
	if err != nil {
		return err
	}
	registered.Lock()
	defer registered.Unlock()
	if registered.withMethods != nil {
		return errors.New("methods were registered already: register them all in one call")
	}
	registered.withMethods = c
	return nil
}

// RegisterSystem adds a program's own system to those that Default returns.
func RegisterSystem(s system.System) error {
	switch {
	case s.Name == "" || s.Simulate == nil:
		return errors.New("a system needs a Name and a Simulate function")
	case s.Name == dataset.SystemName || slices.Contains(Default().SystemNames(), s.Name):
		return fmt.Errorf("there is already a system named %q", s.Name)
	case len(s.Tasks) == 0:
		s.Tasks = kind.Names()
	}
	registered.Lock()
	defer registered.Unlock()
	registered.systems = append(registered.systems, s)
	return nil
}

// External describes an external system, of which nothing else is known before it runs.
func External(name, version string) system.System {
	return system.System{Name: name, Version: version, Tasks: kind.Names()}
}

// Default returns what this program offers: all that is built in or registered.
func Default() *Catalog {
	registered.Lock()
	defer registered.Unlock()
	if registered.withMethods == nil {
		return builtIn().With(registered.systems...)
	}
	return registered.withMethods.With(registered.systems...)
}

// HasOwnMethods reports whether the catalog has methods that are not built in.
func (c *Catalog) HasOwnMethods() bool {
	return len(c.Methods) > len(builtIn().Methods)
}

// With returns a catalog that also has these systems.
func (c *Catalog) With(systems ...system.System) *Catalog {
	return &Catalog{Methods: c.Methods, Systems: slices.Concat(c.Systems, systems)}
}

// IsBuiltIn reports whether a method is one of dsweep's own.
func IsBuiltIn(name string) bool {
	return slices.Contains(builtIn().MethodNames(), name)
}

// ForSweep returns Default with a sweep's data files as one more system.
func ForSweep(sweep *task.Sweep) *Catalog {
	return Default().With(dataset.System(kind.Names(), dataset.FilesOf(sweep), nil))
}
