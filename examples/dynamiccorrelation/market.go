package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/deco"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/panel"
	"github.com/portcredit/portcredit/tranche"
)

const poolSize = 125

type settings struct {
	cds, returns, quotes string
	read                 marketdata.Options
	from, to, maturity   curve.Date
	recovery, rate       float64
	cdsYears             float64
	constraint           deco.Constraint
}

func declareFlags(r *report.Report) *settings {
	s := new(settings)
	r.Flags.StringVar(&s.cds, "cds", "", "`file` of daily CDS spreads, with a column for each name")
	r.Flags.Float64Var(&s.cdsYears, "cds-years", 5, "maturity of the CDS spreads in `years`, for the CIR check")
	r.Flags.StringVar(&s.returns, "returns", "", "`file` of daily stock returns, with a column for each name")
	r.Flags.StringVar(&s.quotes, "quotes", "", "`file` with a history of tranche quotes and index spreads, for one index and tenor")
	r.Flags.TextVar(&s.read, "read", s.read, marketdata.OptionsUsage)
	r.Flags.TextVar(&s.from, "from", s.from, "first `date` to use from the files, as 2006-01-02")
	r.Flags.TextVar(&s.to, "to", s.to, "last `date` to use from the files")
	r.Flags.TextVar(&s.maturity, "maturity", s.maturity, "`date` on which the tranches mature (default: the standard one of their tenor, or of 5Y)")
	r.Flags.Float64Var(&s.recovery, "recovery", 0.4, "recovery, as a decimal")
	r.Flags.Float64Var(&s.rate, "rate", 0.04, "flat interest rate, as a decimal")
	r.Flags.TextVar(&s.constraint, "constraint", s.constraint, "`mode` of the fit: stationary (α + β < 1) or in_range")
	return s
}

func (s *settings) cdsTerms() intensity.MonthlyTerms {
	return intensity.MonthlyTerms{Maturity: s.cdsYears, Recovery: s.recovery, Rate: s.rate}
}

// market is the data to study. Any part may be empty.
type market struct {
	spreads, returns panel.Panel
	quotes           []tranche.QuoteSet
	truth            panel.Series // the correlation behind a simulated market
}

func load(r *report.Report, s *settings) (m market, err error) {
	if !(s.recovery > 0 && s.recovery < 1) {
		return market{}, errors.New("-recovery must be a decimal above 0 and below 1, such as 0.4")
	}
	if err := s.cdsTerms().Validate(); err != nil {
		return market{}, fmt.Errorf("-cds-years or -rate: %w", err)
	}
	if s.cds+s.returns+s.quotes == "" {
		r.Text("All data are simulated. One hidden correlation drives CDS spreads and stock returns, and tranche quotes " +
			"follow it with noise. As in real files, there are gaps, a name that never moves and a mistyped quote.")
		return simulate(s)
	}
	if m.spreads, err = readPanel(r, s, s.cds, marketdata.ReadSpreads); err != nil {
		return market{}, err
	}
	if m.returns, err = readPanel(r, s, s.returns, marketdata.ReadReturns); err != nil || s.quotes == "" {
		return m, err
	}
	sets, notes, err := marketdata.ReadTrancheHistory(marketdata.File(s.quotes), s.read)
	if err != nil {
		return market{}, err
	}
	showNotes(r, notes)
	m.quotes = slices.DeleteFunc(sets, func(set tranche.QuoteSet) bool {
		return !s.from.IsZero() && set.Date.Before(s.from) || !s.to.IsZero() && set.Date.After(s.to)
	})
	if len(m.quotes) == 0 {
		return market{}, errors.New("there are no quotes between -from and -to")
	}
	if slices.ContainsFunc(m.quotes, func(set tranche.QuoteSet) bool {
		return set.Tenor != m.quotes[0].Tenor || set.Index != m.quotes[0].Index
	}) {
		return market{}, errors.New("the quotes are of several indices or tenors: choose one, as in -read tenor=5Y")
	}
	return m, nil
}

type panelReader func(marketdata.Source, marketdata.Options) (panel.Panel, []marketdata.Note, error)

func readPanel(r *report.Report, s *settings, file string, read panelReader) (panel.Panel, error) {
	if file == "" {
		return panel.Panel{}, nil
	}
	p, notes, err := read(marketdata.File(file), s.read)
	showNotes(r, notes)
	if err != nil || s.from.IsZero() && s.to.IsZero() {
		return p, err
	}
	return p.Between(s.from, s.to)
}

// marketDay gives a day's quotes their terms, and a pool of equal names that reprices the index.
func marketDay(set tranche.QuoteSet, s *settings) (tranche.MarketDay, error) {
	discount, err := curve.FlatDiscount(s.rate)
	if err != nil {
		return tranche.MarketDay{}, err
	}
	maturity := s.maturity
	if maturity.IsZero() {
		if maturity, err = curve.StandardMaturity(set.Date, cmp.Or(set.Tenor, curve.Years(5))); err != nil {
			return tranche.MarketDay{}, err
		}
	}
	terms, err := tranche.StandardTerms(set.Date, maturity, discount)
	if err != nil {
		return tranche.MarketDay{}, err
	}
	family, err := indexFamily(terms, set.IndexSpread, s.recovery)
	if err != nil { // this day's failure, for the history to report
		family = func(float64) (tranche.Model, error) { return nil, err }
	}
	return tranche.MarketDay{QuoteSet: set, Terms: terms, Family: family}, nil
}

func indexFamily(terms tranche.Terms, spread, recovery float64) (tranche.Family, error) {
	if spread == 0 {
		return nil, errors.New("the day has no index spread")
	}
	hazard, err := intensity.FlatHazard(terms.Schedule, terms.Discount, spread, recovery)
	if err != nil {
		return nil, err
	}
	pool, err := copula.HomogeneousPool(poolSize, hazard, recovery)
	return copula.GaussianFamily(pool, copula.Options{}), err
}
