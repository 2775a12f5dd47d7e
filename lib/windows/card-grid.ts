import type { CardView } from "../store/view";

/** Where the cards lie: the first across the top, and the rest in rows that they fill. */

export const CARD_GAP_PX = 8;
export const CARD_PX_MIN = { width: 300, height: 190 };
/** A row gets another card only while each can be this wide. */
const COLUMN_PX = 320;
const COLUMNS_MAX = 4;
/** In percent. It is the same however many cards follow. */
const FIRST_ROW_HEIGHT = 64;

type CardSize = Pick<
  CardView,
  "height" | "width" | "dayVwap" | "volumeDelta" | "anchor" | "compare"
>;

const LEGEND_LINE_PX = 16;
const STRIP_PX = 24;
/** About how wide each overlay's caption is. */
const CAPTION_PX = { dayVwap: 680, volumeDelta: 140, anchor: 260, compare: 380 };

/** Overlays make a small card taller, since their captions and strips would leave its prices no room. */
function leastHeightOf(card: CardSize, widthPx: number): number {
  const captionsPx = Object.entries(CAPTION_PX).reduce(
    (sum, [key, px]) => ((card[key as keyof CardSize] ?? false) === false ? sum : sum + px),
    0,
  );
  const legendPx = Math.ceil(captionsPx / (0.9 * widthPx)) * LEGEND_LINE_PX;
  return CARD_PX_MIN.height + legendPx + (card.volumeDelta ? STRIP_PX : 0);
}

export interface CardBox {
  left: number;
  top: number;
  width: number;
  height: number;
}

export interface CardRow {
  /** The place in the list of its first card. */
  first: number;
  boxes: CardBox[];
}

/** As even as can be, so that no card is left alone under a full row. */
function rowLengths(cards: number, widthPx: number): number[] {
  const fitting = Math.floor((widthPx + CARD_GAP_PX) / (COLUMN_PX + CARD_GAP_PX));
  const rest = cards - 1;
  const rows = Math.ceil(rest / Math.max(1, Math.min(COLUMNS_MAX, fitting)));
  return [1, ...Array.from({ length: rows }, (_, row) => Math.floor((rest + row) / rows))];
}

/** Each includes the gap to its right. Sizes that were set for a wider screen give way to equal ones. */
function widthsOf(sizes: readonly CardSize[], roomPx: number): number[] {
  const weights = sizes.map(({ width }) => width ?? 100 / sizes.length);
  const total = weights.reduce((sum, weight) => sum + weight);
  const widths = weights.map((weight) => (roomPx * weight) / total);
  return widths.every((px) => px >= CARD_PX_MIN.width)
    ? widths
    : sizes.map(() => roomPx / sizes.length);
}

/** They share what the first row leaves, unless that makes them lower than a second row usually is. */
function laterRowPx(roomPx: number, firstRow: CardRow, laterRows: number): number {
  const leftPx = roomPx - firstRow.boxes[0]!.height - CARD_GAP_PX;
  return Math.max(leftPx / laterRows, Math.min(leftPx, roomPx * (1 - FIRST_ROW_HEIGHT / 100)));
}

/** Two rows fill the room. More scroll, and take nothing from the first. */
export function arrangeCards(
  sizes: readonly CardSize[],
  room: { width: number; height: number },
): CardRow[] {
  const [roomWidth, roomHeight] = [room.width + CARD_GAP_PX, room.height + CARD_GAP_PX];
  const leastPx = CARD_PX_MIN.height + CARD_GAP_PX;
  const lengths = rowLengths(sizes.length, room.width);
  const firstPx = Math.min((roomHeight * FIRST_ROW_HEIGHT) / 100, roomHeight - leastPx);
  const rows: CardRow[] = [];
  let [first, top] = [0, 0];
  for (const [at, length] of lengths.entries()) {
    const own = sizes.slice(first, first + length);
    const isLast = at === lengths.length - 1;
    const widths = widthsOf(own, roomWidth);
    const setPx = own[0]?.height && !isLast ? (roomHeight * own[0].height) / 100 : undefined;
    const leftPx = roomHeight - top;
    const usualPx = at === 0 ? firstPx : laterRowPx(roomHeight, rows[0]!, lengths.length - 1);
    const wantedPx = isLast && leftPx >= leastPx ? leftPx : (setPx ?? usualPx);
    const ownLeastPx = own.map((card, place) => leastHeightOf(card, widths[place]!) + CARD_GAP_PX);
    const heightPx = Math.round(Math.max(wantedPx, ...ownLeastPx));
    let right = 0;
    const boxes = widths.map((widthPx): CardBox => {
      const left = Math.round(right);
      right += widthPx;
      return {
        left,
        top,
        width: Math.round(right) - left - CARD_GAP_PX,
        height: heightPx - CARD_GAP_PX,
      };
    });
    rows.push({ first, boxes });
    [first, top] = [first + length, top + heightPx];
  }
  return rows;
}
