using System.CommandLine;

return new RootCommand("A POPS-FBMC software modem.").Parse(args).Invoke();
