package catalog

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

var registered atomic.Pointer[Catalog]

// Register adds a program's own methods to those that Default returns.
func Register(methods ...task.Method) error {
	c, err := New(methods...)
	if err != nil {
		return err
	}
	if !registered.CompareAndSwap(nil, c) {
		return errors.New("methods were registered already: register them all in one call")
	}
	return nil
}

// Default returns what this program offers: all that is built in or registered.
func Default() *Catalog {
	if c := registered.Load(); c != nil {
		return c
	}
	return builtIn()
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
