"""All that the services share: settings, messages, Redis keys, queues and the clock. Not a public interface."""
