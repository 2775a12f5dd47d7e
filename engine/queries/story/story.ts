/** Names a window of one symbol. */
export interface StoryRequest {
  symbol: string;
  end: number;
}

export interface Story {
  end: number;
}
