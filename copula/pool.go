package copula

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/internal/check"
)

// Name is one credit in a pool: its ID, Notional, Recovery and hazard Curve. Package intensity builds names from
// CDS quotes.
type Name = intensity.Name

// Pool is the credits that a tranche is written on.
type Pool []Name

// maxNames is far above any real pool.
const maxNames = 100_000

// HomogeneousPool returns n names of equal notional that share one curve and recovery.
func HomogeneousPool(n int, hazard curve.Hazard, recovery float64) (Pool, error) {
	name := Name{Notional: 1, Recovery: recovery, Curve: hazard}
	if err := check.First(check.NotEmpty("pool", n), check.Size("names", n, maxNames), name.Validate()); err != nil {
		return nil, err
	}
	return slices.Repeat(Pool{name}, n), nil
}

// Validate requires at least one name, each with a curve, a recovery in [0, 1] and a notional of zero or more.
func (p Pool) Validate() error {
	if err := check.First(check.NotEmpty("pool", len(p)), check.Size("names", len(p), maxNames)); err != nil {
		return err
	}
	for i, name := range p {
		if err := name.Validate(); err != nil {
			return fmt.Errorf("%s: %w", p.label(i), err)
		}
	}
	return check.Positive("pool's total notional", p.Notional())
}

func (p Pool) label(i int) string {
	if p[i].ID == "" {
		return fmt.Sprintf("name %d", i)
	}
	return fmt.Sprintf("name %d (%s)", i, p[i].ID)
}

// Notional returns the sum of the names' notionals, which is NaN or infinite if one of them is.
func (p Pool) Notional() float64 {
	total := 0.0
	for _, name := range p {
		total += name.Notional
	}
	return total
}
