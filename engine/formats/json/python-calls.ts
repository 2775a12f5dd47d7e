const ONE_VALUE = /^(?:Decimal|Timestamp|np\.\w+)\((?:'([^']*)'|([^,)]*))/;
const DATETIME =
  /^datetime\.datetime\(([\d, ]+)(?:tzinfo=(?:datetime\.timezone\.utc|<UTC>|tzutc\(\)))?\)$/;

/** The value that Python prints as `Decimal('1.5')` or `datetime.datetime(…)`. Any other stays as it is. */
export function valueOfCall(call: string): string {
  const [, text, number] = ONE_VALUE.exec(call) ?? [];
  const parts = DATETIME.exec(call)?.[1]?.match(/\d+/g);
  if (!parts) return text ?? number ?? call;
  const [year, month, day, hour, minute, second = "00", micros = "0"] = parts.map((part) =>
    part.padStart(2, "0"),
  );
  return `${year}-${month}-${day}T${hour}:${minute}:${second}.${micros.padStart(6, "0")}`;
}
