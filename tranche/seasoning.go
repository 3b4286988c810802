package tranche

import "github.com/portcredit/portcredit/internal/check"

// Seasoning is what settled defaults have taken from a pool, as fractions of its original notional. Losses erode
// the tranches from below and recoveries from above. The zero Seasoning is a pool with no defaults.
type Seasoning struct {
	Loss      float64 `json:"loss"`
	Recovered float64 `json:"recovered"`
}

// Validate requires two fractions that add up to at most 1.
func (s Seasoning) Validate() error {
	if err := check.First(check.Fraction("past loss", s.Loss), check.Fraction("past recovered notional", s.Recovered)); err != nil {
		return err
	}
	if s.Loss+s.Recovered > 1+minWidth {
		return check.Invalid("seasoning", "loss %v and recovered notional %v add up to more than the pool", s.Loss, s.Recovered)
	}
	return nil
}

// AfterDefault returns the seasoning after one more default, of a name that was this share of the original pool.
func (s Seasoning) AfterDefault(share, recovery float64) (Seasoning, error) {
	after := Seasoning{s.Loss + share*(1-recovery), s.Recovered + share*recovery}
	if err := check.First(s.Validate(), check.Fraction("name's share", share), check.Fraction("recovery", recovery)); err != nil {
		return Seasoning{}, err
	}
	if s.Loss+s.Recovered+share > 1+minWidth {
		return Seasoning{}, check.Invalid("name's share", "%v is more than the %v that is left of the pool", share, s.Factor())
	}
	return Seasoning{min(after.Loss, 1), min(after.Recovered, 1)}, nil
}

// Factor returns the share of the original pool that survives.
func (s Seasoning) Factor() float64 { return max(1-s.Loss-s.Recovered, 0) }

// Remaining returns what is left of a tranche: its strikes as fractions of the surviving pool, which is what a
// model of today's names prices, and the share of its original notional that is outstanding. Both are zero for a
// tranche that is wiped out or paid down.
func (s Seasoning) Remaining(original Tranche) (current Tranche, outstanding float64, err error) {
	if err := check.First(s.Validate(), original.Validate()); err != nil {
		return Tranche{}, 0, err
	}
	factor := s.Factor()
	attach, detach := min(max(original.Attach-s.Loss, 0), factor), min(max(original.Detach-s.Loss, 0), factor)
	// Losses that add up to a strike leave a sliver of rounding error, not a tranche.
	if detach-attach < minWidth {
		return Tranche{}, 0, nil
	}
	if original.Attach >= s.Loss && original.Detach <= 1-s.Recovered {
		return Tranche{attach / factor, detach / factor}, 1, nil
	}
	return Tranche{attach / factor, detach / factor}, (detach - attach) / original.Width(), nil
}
