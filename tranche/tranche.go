package tranche

import (
	"fmt"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// Tranche is the slice of pool losses between two strikes, which are fractions of pool notional.
type Tranche struct {
	Attach float64 `json:"attach"`
	Detach float64 `json:"detach"`
}

// minWidth is the thinnest tranche whose loss, a difference of base losses, is more than rounding error.
const minWidth = 1e-9

// Width returns the tranche's share of pool notional.
func (t Tranche) Width() float64 { return t.Detach - t.Attach }

// String returns the strikes in percent, as in "3-7%".
func (t Tranche) String() string { return fmt.Sprintf("%.6g-%.6g%%", 100*t.Attach, 100*t.Detach) }

// Validate requires 0 ≤ Attach < Detach ≤ 1.
func (t Tranche) Validate() error {
	if err := check.First(check.Fraction("attachment", t.Attach), check.Fraction("detachment", t.Detach)); err != nil {
		return err
	}
	if t.Width() < minWidth {
		return check.Invalid("tranche "+t.String(), "attachment %v is not below detachment %v by at least %v", t.Attach, t.Detach, minWidth)
	}
	return nil
}

// Quote is a tranche's price: a running spread, with or without an upfront.
type Quote struct {
	Tranche
	Running float64 `json:"running"` // per year; 0.05 is 500 bp
	Upfront float64 `json:"upfront"` // fraction of tranche notional that the protection buyer pays, clean of accrued
}

// String returns the quote as a trader would write it.
func (q Quote) String() string {
	if q.Upfront == 0 {
		return fmt.Sprintf("%v at %.6g bp", q.Tranche, 1e4*q.Running)
	}
	return fmt.Sprintf("%v at %.6g%% + %.6g bp", q.Tranche, 100*q.Upfront, 1e4*q.Running)
}

// Validate requires a valid tranche, a finite upfront and a finite running spread of zero or more.
func (q Quote) Validate() error {
	if err := q.Tranche.Validate(); err != nil {
		return err
	}
	if err := check.First(check.NonNegative("running spread", q.Running), check.Finite("upfront", q.Upfront)); err != nil {
		return fmt.Errorf("quote on %v: %w", q.Tranche, err)
	}
	return nil
}

// Tranches returns the tranche of each quote.
func Tranches(quotes []Quote) []Tranche {
	tranches := make([]Tranche, len(quotes))
	for i, q := range quotes {
		tranches[i] = q.Tranche
	}
	return tranches
}

// QuoteSet is one day's tranche market for one index and tenor.
type QuoteSet struct {
	Date        curve.Date  `json:"date,omitzero"`
	Index       string      `json:"index,omitempty"` // the index's name
	Tenor       curve.Tenor `json:"tenor,omitzero"`  // zero if not known
	IndexSpread float64     `json:"index_spread"`    // the index's quoted spread, per year; 0 if not known
	Quotes      []Quote     `json:"quotes"`
}
