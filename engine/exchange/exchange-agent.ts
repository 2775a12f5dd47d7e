import { ProxyAgent } from "proxy-agent";

/** A connection that has been idle for longer may have died with the network. */
const KEEP_ALIVE_MS = 4000;
/**
 * How long one of a host's addresses has to accept a connection before Node drops it for the next.
 * Its default of 250 ms is less than a round trip to a distant exchange. This allows a lost packet too.
 */
const ADDRESS_ATTEMPT_MS = 2000;

/** Makes the connections to the exchange, or to the proxy that the environment names. */
export function exchangeAgent(): ProxyAgent {
  const agent = new ProxyAgent({
    keepAlive: true,
    timeout: KEEP_ALIVE_MS,
    autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS,
  });
  // For a wss:// URL the agent would look for WSS_PROXY, where users set HTTPS_PROXY.
  const proxyFor = agent.getProxyForUrl;
  agent.getProxyForUrl = (url, request) => proxyFor(url.replace(/^ws/, "http"), request);
  return agent;
}

export function closeAgent(agent: ProxyAgent): void {
  agent.httpAgent.destroy();
  agent.httpsAgent.destroy();
  agent.destroy();
}
