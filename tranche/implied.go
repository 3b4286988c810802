package tranche

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/solve"
)

const (
	// correlationTolerance is how closely an implied correlation is located.
	correlationTolerance = 1e-10
	// upfrontTolerance is the mispricing that counts as none: 1e-6 bp of tranche notional.
	upfrontTolerance = 1e-10
	// openEnd is how far short of 0 or 1 a search stops when the family refuses that end.
	openEnd = 0.001
)

// impliedSearch prices one quote at trial correlations, and remembers the trials to describe a failure.
type impliedSearch struct {
	quote  Quote
	legsAt func(correlation float64) (Legs, error)
	trials []Legs
}

// mispricing is the model's upfront less the quoted one.
func (s *impliedSearch) mispricing(correlation float64) (float64, error) {
	legs, err := s.legsAt(correlation)
	if err != nil {
		return 0, fmt.Errorf("%v at correlation %.6g: %w", s.quote.Tranche, correlation, err)
	}
	s.trials = append(s.trials, legs)
	gap := legs.Upfront(s.quote.Running) - s.quote.Upfront
	if math.Abs(gap) <= upfrontTolerance {
		return 0, nil
	}
	return gap, nil
}

// at evaluates the mispricing, just inside 0 or 1 if the family refuses those.
func (s *impliedSearch) at(correlation float64) (solve.Point, error) {
	point, err := solve.Func(s.mispricing).At(correlation)
	if err != nil && (correlation == 0 || correlation == 1) {
		return solve.Func(s.mispricing).At(math.Abs(correlation - openEnd))
	}
	return point, err
}

// unattainable describes the range of the trials, in the quote's own terms.
func (s *impliedSearch) unattainable() error {
	q := s.quote
	failure := portcredit.UnattainableError{Quote: q.Tranche.String() + " upfront", Value: q.Upfront, Min: math.Inf(1), Max: math.Inf(-1)}
	asSpread := q.Upfront == 0
	for _, legs := range s.trials {
		asSpread = asSpread && legs.Annuity > 0
	}
	if asSpread {
		failure.Quote, failure.Value = q.Tranche.String()+" spread", q.Running
	}
	for _, legs := range s.trials {
		value := legs.Upfront(q.Running)
		if asSpread {
			value = legs.ParSpread()
		}
		failure.Min, failure.Max = min(failure.Min, value), max(failure.Max, value)
	}
	return failure
}
