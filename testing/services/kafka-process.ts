// A Kafka for a program that is bundled, and so can't start one itself. It stops when its parent does.
import { startKafka } from "./kafka";

const kafka = await startKafka();
await kafka.createTopic(process.argv[2], Number(process.argv[3]));
process.send!(kafka.url(process.argv[2]));
process.on("disconnect", () => void kafka.stop());
