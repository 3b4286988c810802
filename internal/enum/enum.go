// Package enum gives the library's integer enumerations their text form.
package enum

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// Names names the values of one type.
type Names[Value ~int] struct {
	field string
	names []string
}

// New takes the names indexed by value; a value with an empty name is not valid. Errors name the field.
func New[Value ~int](field string, names []string) Names[Value] { return Names[Value]{field, names} }

// Validate refuses a value that has no name.
func (n Names[Value]) Validate(v Value) error {
	if v < 0 || int(v) >= len(n.names) || n.names[v] == "" {
		return n.unknown(fmt.Sprint(int(v)))
	}
	return nil
}

func (n Names[Value]) unknown(given string) error {
	return check.Invalid(n.field, "%s is not one of %q", given, slices.DeleteFunc(slices.Clone(n.names), func(name string) bool { return name == "" }))
}

// Name serves a String method.
func (n Names[Value]) Name(v Value) string {
	if n.Validate(v) != nil {
		return fmt.Sprintf("%s(%d)", n.field, int(v))
	}
	return n.names[v]
}

// Marshal serves a MarshalText method.
func (n Names[Value]) Marshal(v Value) ([]byte, error) { return []byte(n.Name(v)), n.Validate(v) }

// Unmarshal serves an UnmarshalText method.
func (n Names[Value]) Unmarshal(v *Value, text []byte) error {
	if v == nil {
		return check.Invalid(n.field, "is nil")
	}
	i := slices.Index(n.names, string(text))
	if i < 0 || len(text) == 0 {
		return n.unknown(fmt.Sprintf("%q", text))
	}
	*v = Value(i)
	return nil
}
