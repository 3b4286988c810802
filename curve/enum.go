package curve

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// enum names the values of a type, counting from first.
type enum[E ~int] struct {
	field string
	first E
	names []string
}

func (e enum[E]) validate(value E) error {
	if value < e.first || int(value-e.first) >= len(e.names) {
		return check.Invalid(e.field, "%d is not one of %q", int(value), e.names)
	}
	return nil
}

func (e enum[E]) name(value E) string {
	if e.validate(value) != nil {
		return fmt.Sprintf("%s(%d)", e.field, int(value))
	}
	return e.names[value-e.first]
}

func (e enum[E]) marshal(value E) ([]byte, error) { return []byte(e.name(value)), e.validate(value) }

func (e enum[E]) unmarshal(value *E, text []byte) error {
	i := slices.Index(e.names, string(text))
	if i < 0 {
		return check.Invalid(e.field, "%q is not one of %q", text, e.names)
	}
	*value = e.first + E(i)
	return nil
}
