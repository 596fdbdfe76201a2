using PopsModem.Cli;
using PopsModem.Cli.Shell;

using Interruption interruption = new();
return CommandLine.Run(CommandList.Create(), args, StandardStreams.OfProcess(), interruption);
