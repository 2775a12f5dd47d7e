/** The window whose story is open. */
export interface StoryTarget {
  windowId: string;
}

export function storyToLink({ windowId }: StoryTarget): string {
  return windowId;
}

export function storyFromLink(text: string | null): StoryTarget | undefined {
  return text ? { windowId: text } : undefined;
}
