package deco

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// Constraint is the region in which a fit searches. In both, α and β are not negative and every fitted ρ(t) lies
// in (−1/(n−1), 1). In JSON it is "stationary" or "in_range".
type Constraint int

const (
	// Stationary also requires α + β < 1. It is the default.
	Stationary Constraint = iota
	// InRange lets α + β pass 1, which can offset the downward bias of u. It keeps β ≤ 1, beyond which the filter
	// would amplify its start.
	InRange
)

var constraintNames = []string{Stationary: "stationary", InRange: "in_range"}

func (c Constraint) String() string { return nameOf(c, constraintNames) }

func (c Constraint) validate() error {
	return errorOf(parse[Constraint]("constraint", c.String(), constraintNames))
}

// MarshalText writes the constraint's name.
func (c Constraint) MarshalText() ([]byte, error) { return []byte(c.String()), c.validate() }

// UnmarshalText reads "stationary" or "in_range".
func (c *Constraint) UnmarshalText(text []byte) error {
	return unmarshal(c, "constraint", text, constraintNames)
}

// Input says what a raw panel holds. In JSON it is "changes", "levels", "prices" or "spreads".
type Input int

const (
	// Changes are used as they are: returns, or differences that are already taken. It is the default.
	Changes Input = iota
	// Levels are differenced, as default intensities need to be.
	Levels
	// Prices are turned into log returns.
	Prices
	// Spreads are CDS par spreads, as decimals. They are turned into constant intensities and differenced.
	Spreads
)

var inputNames = []string{Changes: "changes", Levels: "levels", Prices: "prices", Spreads: "spreads"}

func (i Input) String() string { return nameOf(i, inputNames) }

func (i Input) validate() error { return errorOf(parse[Input]("input", i.String(), inputNames)) }

// MarshalText writes the input's name.
func (i Input) MarshalText() ([]byte, error) { return []byte(i.String()), i.validate() }

// UnmarshalText reads "changes", "levels", "prices" or "spreads".
func (i *Input) UnmarshalText(text []byte) error { return unmarshal(i, "input", text, inputNames) }

func nameOf[E ~int](value E, names []string) string {
	if value < 0 || int(value) >= len(names) {
		return fmt.Sprintf("%T(%d)", value, int(value))
	}
	return names[value]
}

func parse[E ~int](field, text string, names []string) (E, error) {
	i := slices.Index(names, text)
	if i < 0 {
		return 0, check.Invalid(field, "%q is not one of %q", text, names)
	}
	return E(i), nil
}

func unmarshal[E ~int](dst *E, field string, text []byte, names []string) (err error) {
	if dst == nil {
		return check.Invalid(field, "is nil")
	}
	*dst, err = parse[E](field, string(text), names)
	return err
}

func errorOf[T any](_ T, err error) error { return err }
