import { EventSource } from 'eventsource';

/** The server ends each reply after one event, so the second comes after a reconnection. */
export default url =>
  new Promise(resolve => {
    const [source, events] = [new EventSource(`${url}/events`), []];
    source.onmessage = ({ data }) => {
      if (events.push(data) < 2) return;
      source.close();
      resolve(events);
    };
  });
