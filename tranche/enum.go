package tranche

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// enum gives the text form of an integer type. A value with an empty name is not valid.
type enum[Value ~int] struct {
	field string
	names []string
}

func (e enum[Value]) validate(v Value) error {
	if v < 0 || int(v) >= len(e.names) || e.names[v] == "" {
		return e.unknown(fmt.Sprint(int(v)))
	}
	return nil
}

func (e enum[Value]) unknown(given string) error {
	return check.Invalid(e.field, "%s is not one of %q", given, slices.DeleteFunc(slices.Clone(e.names), func(name string) bool { return name == "" }))
}

func (e enum[Value]) name(v Value) string {
	if e.validate(v) != nil {
		return fmt.Sprintf("%s(%d)", e.field, int(v))
	}
	return e.names[v]
}

func (e enum[Value]) marshal(v Value) ([]byte, error) { return []byte(e.name(v)), e.validate(v) }

func (e enum[Value]) unmarshal(v *Value, text []byte) error {
	i := slices.Index(e.names, string(text))
	if i < 0 || len(text) == 0 {
		return e.unknown(fmt.Sprintf("%q", text))
	}
	*v = Value(i)
	return nil
}
