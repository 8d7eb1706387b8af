"""The words that a storyboard opens with."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from tagview.study.movie_settings import MovieSettings
from tagview.study.study import Study
from tagview.views.drawing import CENTRE, write
from tagview.views.logo import load_logo
from tagview.views.paragraph import fitted
from tagview.views.theme import Theme

VEIL = 222  # its opacity, of 255
RULE, LOGO, LOGO_GAP = 2.2, 4.0, 1.8  # heights, in ems


def draw_title_card(painter: QPainter, rect: QRectF, theme: Theme, look: MovieSettings, study: Study) -> None:
    """Over a frame that is already drawn, which it dims. All of it fades with the painter's opacity."""
    em, x, width = theme.em, rect.center().x(), 0.8 * rect.width()
    first, _, rest = look.title_card.strip().partition("\n")
    title = fitted(theme, first, (width, 0.32 * rect.height()), (2.9, 0.6), bold=True)
    others = fitted(theme, rest, (width, 0.26 * rect.height()), (min(1.35, 0.75 * title.size), 0.5), bold=False)
    logo = load_logo(look.logo) if look.logo else None
    size = logo.size_within(width / 2, LOGO * em) if logo else None
    above = size.height() + LOGO_GAP * em if size else 0.0
    top = rect.top() + 0.47 * (rect.height() - above - title.height - RULE * em - others.height)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(rect, theme.colour("paper", VEIL))
    if logo and size:
        logo.draw(painter, theme, QRectF(QPointF(x - size.width() / 2, top), size))
    title.draw(painter, x, top + above, CENTRE)
    y = top + above + title.height + RULE * em / 2
    painter.fillRect(QRectF(x - 2 * em, y - 0.07 * em, 4 * em, 0.14 * em), theme.colour(1))
    others.draw(painter, x, y + RULE * em / 2, CENTRE)
    if study.provenance.simulated:
        write(painter, theme, "simulated data", x, y + (RULE / 2 + 1.4) * em + others.height, CENTRE)
    painter.restore()
