// Package invalid marks the errors that a caller can correct, so that the command
// line can tell them from failures and name the flag at fault.
package invalid

import (
	"errors"
	"fmt"
)

// Err matches every error of this package.
var Err = errors.New("invalid input")

type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{e.error, Err} }

// Input marks an error, and leaves its text as it is. It returns nil for nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Errorf is Input(fmt.Errorf(...)).
func Errorf(format string, args ...any) error {
	return Input(fmt.Errorf(format, args...))
}

// SettingError blames one field of a struct of options.
type SettingError struct {
	// Field is as in TimeLimit, and Reason as in "must not be negative".
	Field, Reason string
}

func (e *SettingError) Error() string { return e.Field + " " + e.Reason }

func (e *SettingError) Unwrap() error { return Err }

// Setting returns a *SettingError.
func Setting(field, format string, args ...any) error {
	return &SettingError{Field: field, Reason: fmt.Sprintf(format, args...)}
}
