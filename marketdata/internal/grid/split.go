package grid

import (
	"regexp"
	"slices"
	"strings"

	"github.com/portcredit/portcredit/internal/check"
)

// Delimiters are the separators known, in the order that breaks a tie: a comma may also be a decimal mark.
const Delimiters = "\t;|,"

var (
	separatorLine = regexp.MustCompile(`^(?i)"?sep=([\t;|,])"?[\t;|,]*\n`)
	decimalCommas = regexp.MustCompile(`^\s*[^,\n]+\n(\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)? *(\n|$))+\s*$`)
)

// split cuts text into cells. It is written by hand because encoding/csv either refuses spaces around quotes
// or lets an unclosed quote swallow the rest of the file, and trims away the empty cells of tabbed text.
func split(text string, options Options) (Grid, error) {
	s := scanner{rest: text, line: 1, maxColumns: options.Limits.Columns}
	if declared := separatorLine.FindStringSubmatch(text); declared != nil {
		s.rest, s.line, s.delimiter = text[len(declared[0]):], 2, declared[1][0]
	}
	if options.Delimiter != "" {
		s.delimiter = options.Delimiter[0]
	} else if s.delimiter == 0 {
		s.delimiter = detectDelimiter(s)
	}
	lines := strings.Count(strings.TrimSuffix(s.rest, "\n"), "\n") + 1
	cells := strings.Count(s.rest, string(s.delimiter)) + lines
	if err := check.First(check.Size("rows", lines, options.Limits.Rows), check.Size("cells", cells, options.Limits.Cells)); err != nil {
		return Grid{}, err
	}
	g := Grid{Delimiter: s.delimiter}
	free := make([]string, 0, cells)
	for s.rest != "" {
		line := s.line
		row, err := s.row(free)
		if err != nil {
			return Grid{}, err
		}
		if !isBlank(row) {
			g.Rows = append(g.Rows, Row{line, slices.Clip(row)})
			free = row[len(row):]
		}
	}
	return g, nil
}

// detectDelimiter returns the delimiter that gives the most of the first rows one width.
func detectDelimiter(start scanner) byte {
	const sampleRows, sampleBytes = 200, 1 << 20
	start.rest = start.rest[:min(len(start.rest), sampleBytes)]
	start.maxColumns = sampleBytes + 1
	best, bestCount := byte(','), 0
	for _, delimiter := range []byte(Delimiters) {
		s, rowsOfWidth := start, map[int]int{}
		s.delimiter = delimiter
		var row []string
		for rows := 0; rows < sampleRows && s.rest != ""; {
			var err error
			if row, err = s.row(row[:0]); err != nil {
				_, s.rest, _ = strings.Cut(s.rest, "\n")
				rows++
			} else if !isBlank(row) {
				rows++
				if rowsOfWidth[len(row)]++; len(row) > 1 && rowsOfWidth[len(row)] > bestCount {
					best, bestCount = delimiter, rowsOfWidth[len(row)]
				}
			}
		}
	}
	if best == ',' && decimalCommas.MatchString(start.rest[:strings.LastIndexByte(start.rest, '\n')+1]) {
		return '\t' // a single column
	}
	return best
}

type scanner struct {
	rest       string
	line       int
	delimiter  byte
	maxColumns int
}

// row appends the cells of the next row.
func (s *scanner) row(cells []string) ([]string, error) {
	for {
		text, err := s.cell()
		if err != nil {
			return nil, err
		}
		cells = append(cells, trim(text))
		if len(cells) > s.maxColumns {
			return nil, check.Size("columns", len(cells), s.maxColumns)
		}
		if s.rest == "" {
			return cells, nil
		}
		end := s.rest[0]
		if s.rest = s.rest[1:]; end == '\n' {
			s.line++
			return cells, nil
		}
	}
}

// cell reads up to the next delimiter or line end that is not in quotes.
func (s *scanner) cell() (string, error) {
	text := s.unquoted(s.rest)
	opened, quoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`)
	if !quoted {
		s.rest = s.rest[len(text):]
		return text, nil
	}
	body := s.rest[len(text)-len(opened):]
	end := closingQuote(body)
	if end < 0 {
		return "", Remark{s.line, "a quotation mark is opened and never closed"}
	}
	inside, after := body[:end], s.unquoted(body[end+1:])
	breaks := strings.Count(inside, "\n")
	if breaks > 0 && trim(after) != "" {
		return "", Remark{s.line, "a quotation mark is opened and not closed at the end of a cell"}
	}
	s.line += breaks
	s.rest = body[end+1+len(after):]
	return strings.ReplaceAll(inside, `""`, `"`) + after, nil
}

func (s *scanner) unquoted(text string) string {
	for i := range len(text) {
		if text[i] == s.delimiter || text[i] == '\n' {
			return text[:i]
		}
	}
	return text
}

func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}
